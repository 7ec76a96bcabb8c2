"""What the server says back to a form: the answer, its messages, and the notes under fields."""
