"""Units, which astropy reads and converts. It is imported only for an uncommon one."""
