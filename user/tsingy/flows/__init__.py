"""What `tsingy.proj` and `tsingy.madagascar` need to run the lines of an SConstruct."""
