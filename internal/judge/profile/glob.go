package profile

import "unicode/utf8"

// A Glob is a pattern for names: * stands for any text, "/" included, and ? for
// one character. Everything else stands for itself.
type Glob string

// Matches reports whether all of name fits g.
func (g Glob) Matches(name string) bool {
	// Only the last * is ever tried again, so the cost is at most len(g) × len(name).
	star, retry := -1, 0 // the position in g after the last *, and the position in name where its match ends
	p, n := 0, 0         // the positions in g and in name
	for n < len(name) {
		switch {
		case p < len(g) && g[p] == '*':
			p++
			star, retry = p, n
		case p < len(g) && g[p] == '?':
			p, n = p+1, nextRune(name, n)
		case p < len(g) && g[p] == name[n]:
			p, n = p+1, n+1
		case star >= 0:
			retry = nextRune(name, retry)
			p, n = star, retry
		default:
			return false
		}
	}
	for p < len(g) && g[p] == '*' {
		p++
	}
	return p == len(g)
}

func nextRune(s string, i int) int {
	_, size := utf8.DecodeRuneInString(s[i:])
	return i + size
}
