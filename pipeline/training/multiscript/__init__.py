"""Training the multi-script network on generated lines. `make script-model` runs it; only this needs PyTorch."""
