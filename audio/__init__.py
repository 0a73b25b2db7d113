"""The soundscape: choosing rows, giving them voices, placing those in space, and playing the mix."""
