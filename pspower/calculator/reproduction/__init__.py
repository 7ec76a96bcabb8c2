"""Write the Python call and the R call that reproduce a solution, for a reviewer to run."""
