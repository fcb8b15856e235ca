"""glTF, VRM and VRMA files."""
