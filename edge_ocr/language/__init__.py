"""What text means, apart from pixels."""
