"""Parts that mechanisms are built from: idle rules, posted prices and pay terms."""
