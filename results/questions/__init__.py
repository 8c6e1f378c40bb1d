"""Questions to a cube. Each reads it slab by slab, so the cube may be larger than memory."""
