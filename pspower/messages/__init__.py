"""What pspower tells its user: errors, reasons why a design has no answer, and warnings."""
