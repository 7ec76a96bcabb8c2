"""What a study is a product of, each with a type and its kinds, and the one solver over them."""
