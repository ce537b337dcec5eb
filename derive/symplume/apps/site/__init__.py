"""Several stacks on a map, in hourly weather, by the method of EPA's ISCST3."""
