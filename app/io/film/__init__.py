"""Recording a world as a film."""
