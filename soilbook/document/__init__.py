"""A recipe, results and templates become blocks, which every output format draws."""
