"""What `io` and the command both need to know of files, whatever is in them."""
