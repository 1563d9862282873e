"""A chain of filters against one response: what each must do, and in what order it is designed."""
