"""The workstation's side: train a network and convert it for the device."""
