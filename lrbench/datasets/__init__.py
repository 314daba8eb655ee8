"""From a source to stored instances: downloads, the store, and one preparer a dataset."""
