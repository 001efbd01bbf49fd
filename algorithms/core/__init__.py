"""What every algorithm is built from: compiling, hashing, tables, arrays, ids and names."""
