"""The linear relaxation. Floating point proposes multipliers; exact integer arithmetic draws every conclusion."""
