"""What leaves the program or comes back to it: pictures, films, reports, meshes, world files and scores."""
