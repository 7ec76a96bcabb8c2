"""Keep what earlier releases saved or handed out working: their plans and their templates."""
