"""What every part of gmcrt uses, and which knows nothing of radiative transfer."""
