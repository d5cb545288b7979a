package codec

import "slices"

// A meaning is what one of the data's names stands for under an input.
type meaning struct {
	fields    [][]byte // are those that its value is read as
	isSuspect bool     // it looks like another name that the input reads
}

// meaningOf works that of a name out. It is read as each field that in maps to it.
// Any other name is read as itself, unless that field is mapped elsewhere.
func (in *Input) meaningOf(name []byte) (m meaning) {
	for _, field := range fields {
		if mapped, ok := in.Fields[field]; ok && mapped == string(name) {
			m.fields = append(m.fields, []byte(field))
		}
	}
	if in.takes(string(name)) {
		return m
	}
	_, isRenamed := in.Fields[string(name)]
	matters := slices.Contains(fields, string(name)) || (len(name) <= longestName && LooksLike(name) != "")
	if matters && !isRenamed {
		m.fields = [][]byte{slices.Clone(name)}
	}
	m.isSuspect = in.StatusFrom != "" && resembles(name, in.StatusFrom)
	for _, wanted := range in.Fields {
		m.isSuspect = m.isSuspect || resembles(name, wanted)
	}
	return m
}

// A glossary remembers the meanings of names under the inputs of line protocol, which never change. They come again in every line.
type glossary map[*Input]map[string]meaning

// These bound the memory that ever new names, or ever new configurations, can take.
const (
	maxMeanings = 256
	maxInputs   = 256
)

// of returns the meanings under an input, to which meanings may be added.
func (g *glossary) of(in *Input) map[string]meaning {
	known := (*g)[in]
	if known != nil && len(known) < maxMeanings {
		return known
	}
	if *g == nil || len(*g) >= maxInputs {
		*g = glossary{}
	}
	(*g)[in] = map[string]meaning{}
	return (*g)[in]
}

// setKnown is the fast path of setEach, for the input of a measurement. It takes one lookup a cell.
// TestKnownNamesAreReadLikeNewOnes holds the two equal.
func (m *Mapper) setKnown(in *Input, cells []Cell) (hasSuspect bool, fault error) {
	known := m.glossary.of(in)
	for i := range cells {
		c := &cells[i]
		means, isKnown := known[string(c.Name)]
		if !isKnown {
			means = in.meaningOf(c.Name)
		}
		if !isKnown && len(c.Name) <= longestName && len(known) < maxMeanings {
			known[string(c.Name)] = means
		}
		hasSuspect = hasSuspect || means.isSuspect
		for _, field := range means.fields {
			if err := m.decoder.set(field, c.Kind, c.Text); err != nil && fault == nil {
				fault = valueError(c, err)
			}
		}
	}
	return hasSuspect, fault
}
