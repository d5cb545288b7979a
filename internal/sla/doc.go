// Package sla holds what was agreed about connections, and the reports that set their timelines against that.
package sla
