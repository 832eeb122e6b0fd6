"""Load the model, cut work into chunks, and run them on a back end."""
