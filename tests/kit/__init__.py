"""What the tests are written with: small feeds, oracles and checks."""
