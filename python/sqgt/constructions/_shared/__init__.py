"""What several constructions use: requests, levels, finite fields and the union bound."""
