package notice

// byProvider groups notices by who sent them, since an id is unique only for its provider (MAINTNOTE §3.6.3).
// A notice that names no provider takes that of its other versions, or else the domain of its ORGANIZER.
func byProvider(all []*Notice, d doubts) [][]*Notice {
	related := relate(all)
	anonymous := where(all, func(n *Notice) bool { return n.provider == "" })
	// The notices with an organizer go first, so that those without one can take their provider.
	assignProviders(where(anonymous, func(n *Notice) bool { return n.organizer != "" }), related, d)
	assignProviders(where(anonymous, func(n *Notice) bool { return n.organizer == "" }), related, d)
	return group(all, func(n *Notice) string { return n.provider })
}

// relatives finds the notices that have a UID, or a maintenance id, whoever sent them.
type relatives struct{ byUID, byTicket map[string][]*Notice }

func relate(all []*Notice) relatives {
	r := relatives{map[string][]*Notice{}, map[string][]*Notice{}}
	for _, n := range all {
		if n.uid != "" {
			r.byUID[n.uid] = append(r.byUID[n.uid], n)
		}
		if n.ticket != "" {
			r.byTicket[n.ticket] = append(r.byTicket[n.ticket], n)
		}
	}
	return r
}

// assignProviders gives each notice a provider. It finds all of them first, so that their order does not matter.
func assignProviders(anonymous []*Notice, related relatives, d doubts) {
	providers := make([]string, len(anonymous))
	for i, n := range anonymous {
		providers[i] = providerOf(n, related, d)
	}
	for i, n := range anonymous {
		n.provider = providers[i]
	}
}

// providerOf returns the provider for a notice that names none: the one that its other versions agree on, or else its organizer.
func providerOf(n *Notice, related relatives, d doubts) string {
	mayBeVersion := func(other *Notice) bool {
		otherOrganizer := n.organizer != "" && other.organizer != "" && n.organizer != other.organizer
		return other.provider != "" && !otherOrganizer
	}
	versions := preferring(where(related.byUID[n.uid], mayBeVersion), n.sharesObjects)
	if versions == nil {
		versions = where(where(related.byTicket[n.ticket], mayBeVersion), n.sharesObjects)
	}
	if versions == nil {
		return n.organizer
	}
	for _, other := range versions {
		if other.provider != versions[0].provider {
			d.add(n, "the notice names no provider, and may belong with %s or with %s: it changes neither", versions[0].place(), other.place())
			return n.organizer
		}
	}
	if !n.sharesObjects(versions[0]) {
		d.add(n, "the notice names no provider, and is taken for a version of %s by its UID, though it names other connections", versions[0].place())
	}
	return versions[0].provider
}

// doubtProviders warns of the notices, oldest first, that stand side by side only because their providers differ.
func doubtProviders(standing []*Notice, d doubts) {
	related := relate(standing)
	for _, notices := range related.byUID {
		warnOfOtherProviders(notices, (*Notice).sharesObjects, d)
	}
	for _, notices := range related.byTicket {
		warnOfOtherProviders(notices, (*Notice).namesAnObjectOf, d)
	}
}

// warnOfOtherProviders warns of notices with one UID or id, oldest first, that have different providers and yet
// are alike. That happens when a carrier changes the way it writes its name.
func warnOfOtherProviders(notices []*Notice, alike func(a, b *Notice) bool, d doubts) {
	providers := group(notices, func(n *Notice) string { return n.provider })
	for i, later := range providers {
		for _, earlier := range providers[:i] {
			n, other := later[0], earlier[len(earlier)-1]
			if alike(n, other) {
				d.add(n, "the notice looks like a version of %s, but has another provider, so both stand: delete the one that is out of date", other.place())
			}
		}
	}
}
