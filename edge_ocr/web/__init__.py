"""The set-up page, the photo page and the HTTP API."""
