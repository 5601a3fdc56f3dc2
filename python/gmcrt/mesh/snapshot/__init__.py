"""Reading the gas of a simulation snapshot through yt, which is imported only here."""
