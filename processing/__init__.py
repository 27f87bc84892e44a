"""The science of kneelab."""
