"""An exact search for shops of one machine."""
