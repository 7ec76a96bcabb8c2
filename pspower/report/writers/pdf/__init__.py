"""Write a section as a PDF file that carries its plan."""
