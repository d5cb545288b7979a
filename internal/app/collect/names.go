package collect

import (
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"slices"
)

// namesFile is the file in the spool's directory that lists the connections which have had records and no retire.
const namesFile = "measured.json"

// names are those connections. They outlast the process, so that one that is taken out while it is stopped is retired too.
type names struct {
	path    string
	known   map[string]bool
	changed bool
}

// loadNames returns names that can be used even with an error.
func loadNames(path string) (*names, error) {
	n := &names{path: path, known: map[string]bool{}}
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return n, nil
	}
	var list []string
	if err == nil {
		err = json.Unmarshal(text, &list)
	}
	for _, conn := range list {
		n.known[conn] = true
	}
	return n, err
}

func (n *names) set(conn string, known bool) {
	n.changed = true
	if known {
		n.known[conn] = true
	} else {
		delete(n.known, conn)
	}
}

// save writes the file if the names have changed. After an error it tries again only at the next change.
func (n *names) save() error {
	if !n.changed {
		return nil
	}
	n.changed = false
	text, err := json.Marshal(slices.Sorted(maps.Keys(n.known)))
	if err != nil {
		return err
	}
	if err := os.WriteFile(n.path+".new", text, 0o600); err != nil {
		return err
	}
	return os.Rename(n.path+".new", n.path)
}
