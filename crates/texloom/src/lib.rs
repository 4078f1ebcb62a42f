//! Any number of textures in a few draw calls, inside a fixed memory budget.
