"""The method `hybrid`: the wheel of `ph`, with the whole of `cuts` as one more spoke."""
