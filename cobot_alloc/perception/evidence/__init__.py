"""What each pixel of a frame says, in colour and in depth."""
