"""The broker's side: connection, outbox, Home Assistant and workers."""
