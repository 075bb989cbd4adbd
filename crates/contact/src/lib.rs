//! Contact search and mortar integration.
