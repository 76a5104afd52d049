"""Life history predicted from relatives and size, by the model that species/traits/ fits and ships."""
