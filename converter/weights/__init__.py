"""What `finetune` and `convert` start from: the shipped networks in float, and generated lines."""
