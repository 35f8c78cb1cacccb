"""The premium guarantee on an employer's pension scheme."""
