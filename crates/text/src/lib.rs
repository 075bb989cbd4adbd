//! Text input as people save and type it.
