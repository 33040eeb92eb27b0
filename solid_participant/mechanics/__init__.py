"""Linear thermo-elastic stress from the solid's temperature."""
