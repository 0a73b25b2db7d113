"""Tables, marks, navigation and drawing: everything that scenes and the application build on."""
