package config

// Terms returns a text for each item of the contract and of the notices. The journal compares them with the last.
func (c *Config) Terms() map[string]string { return nil }
