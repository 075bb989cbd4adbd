//! Local factors and Schur complements of one subdomain.
