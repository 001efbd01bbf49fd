"""The Faust app and its topics: the only package that imports faust or aiokafka."""
