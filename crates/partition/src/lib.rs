//! Subdomains and the classification of their interface.
