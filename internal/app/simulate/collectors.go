package simulate

import "github.com/availd/availd/internal/model/record"

// This file has what each kind of collector reports of a second in each condition.

func reportCells(r *record.Record, now condition, _ bool) bool {
	const cells = 8192
	switch now {
	case cut: // only the heartbeat shows that somebody is watching
		return false
	case idle:
		r.Event = record.EventCC
	case lossy:
		putLoss(r, cells, cells/50)
	case healthy:
		putLoss(r, cells, 0)
	}
	return true
}

const frames = 1000

// framesLost returns how many of a second's frames are lost.
func framesLost(now condition) int64 {
	return [...]int64{healthy: 0, cut: frames, lossy: frames / 2, idle: 0}[now]
}

func reportFrames(r *record.Record, now condition, _ bool) bool {
	if now == idle {
		putLoss(r, 0, 0)
	} else {
		putLoss(r, frames, uint64(framesLost(now)))
	}
	return true
}

func reportStatus(r *record.Record, now condition, changed bool) bool {
	r.Event = record.EventActive
	if now == cut {
		r.Event = record.EventInactive
	}
	return changed
}

func reportLoopback(r *record.Record, now condition, _ bool) bool {
	r.Event = record.EventLoopback
	r.OK = now == healthy || now == idle
	return true
}

func reportPackets(r *record.Record, now condition, _ bool) bool {
	const bits = 9600
	r.Counts.Put(record.BitsOffered, [...]uint64{healthy: bits, cut: bits, lossy: bits, idle: 0}[now])
	r.Counts.Put(record.Bits, [...]uint64{healthy: bits, cut: 0, lossy: bits, idle: 0}[now])
	if now == cut {
		r.Counts.Put(record.LinkDownMS, 1000)
	}
	if now == lossy { // twice the threshold, but too short to fail a block
		r.Counts.Put(record.BitErrors, bits/500)
	}
	return true
}

func reportCalls(r *record.Record, now condition, _ bool) bool {
	const calls = 50
	r.Counts.Put(record.Setups, [...]uint64{healthy: calls, cut: calls, lossy: calls, idle: 0}[now])
	r.Counts.Put(record.SetupFailures, [...]uint64{healthy: 0, cut: calls, lossy: calls / 5, idle: 0}[now])
	return true
}

func reportEthernet(r *record.Record, now condition, changed bool) bool {
	if now != lossy {
		return reportFrames(r, now, changed)
	}
	putLoss(r, frames, frames*3/5)
	return true
}

func reportBlocks(r *record.Record, now condition, _ bool) bool {
	const blocks = 8000
	if now == cut {
		r.Event = record.EventAIS
		return true
	}
	r.Counts.Put(record.Blocks, blocks) // a path carries them, used or not
	if now == lossy {
		r.Counts.Put(record.ErroredBlocks, blocks*2/5)
	}
	return true
}

func putLoss(r *record.Record, sent, lost uint64) {
	r.Counts.Put(record.Sent, sent)
	r.Counts.Put(record.Received, sent-lost)
	r.Counts.Put(record.Lost, lost)
}
