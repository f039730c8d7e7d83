"""The choice of bore, concentration and velocity."""
