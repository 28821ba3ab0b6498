"""How policies compare with each other and with the bound."""
