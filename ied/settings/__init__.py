"""The declaration of every setting, and the settings file. Private."""
