"""The camera, poses in the room and pinhole views, with the pure functions that move them."""
