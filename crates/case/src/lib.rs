//! The case file, checked once into typed values.
