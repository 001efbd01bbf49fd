"""Similar sets and near-duplicate documents: shingles, MinHash and an LSH index."""
