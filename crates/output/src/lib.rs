//! Result files: HDF5 with XDMF, CSV and JSON.
