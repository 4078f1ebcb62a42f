mod damage;
mod support;
mod tiles;
