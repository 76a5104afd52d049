from .assessment import fishing_mortality as fishing_mortality
