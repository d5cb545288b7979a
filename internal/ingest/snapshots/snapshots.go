// Package snapshots keeps copies of a partition's ledger in a NATS object
// store, so that a daemon can start from one when the log does not reach back far enough.
package snapshots

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
)

// A Store holds the snapshots of one partition.
//
// A write that fails can leave a broken object in place of a good one. So each snapshot
// has a name of its own, and that name marks it as a draft until it has been read back whole.
type Store struct {
	bus    *ingest.Bus
	bucket string
}

// A Snapshot describes one copy of a ledger in a Store.
type Snapshot struct {
	Name  string // chosen by Put; it starts with the time in UTC
	Label string // the text that was given to Put
}

const (
	draftMark = ".draft"
	// draftLife is how long after its last write an unfinished snapshot is taken to be abandoned.
	draftLife = 15 * time.Minute
	labelKey  = "availd"

	chunkBytes    = 128 << 10 // unless the server takes less in a message
	readBackTries = 4
)

// NewStore returns the store of a partition. Nothing is made on the server before the first Put.
func NewStore(bus *ingest.Bus, partition string) *Store {
	return &Store{bus: bus, bucket: "AVAILD_SNAPSHOTS_" + partition}
}

// List returns the snapshots that were whole when they were made. It leaves drafts out.
func (s *Store) List(ctx context.Context) (snapshots []Snapshot, err error) {
	_, objects, err := s.objects(ctx)
	for _, object := range objects {
		if !isDraft(object) {
			snapshots = append(snapshots, Snapshot{Name: object.Name, Label: object.Metadata[labelKey]})
		}
	}
	return snapshots, err
}

func isDraft(object *jetstream.ObjectInfo) bool { return strings.HasSuffix(object.Name, draftMark) }

// objects returns the object store and all that it holds. A store that does not exist holds nothing, and is nil.
func (s *Store) objects(ctx context.Context) (store jetstream.ObjectStore, objects []*jetstream.ObjectInfo, err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*ingest.RequestTimeout)
	defer cancel()
	store, err = s.bus.JetStream().ObjectStore(ctx, s.bucket)
	if err == nil {
		objects, err = store.List(ctx)
	}
	isEmpty := errors.Is(err, jetstream.ErrBucketNotFound) || errors.Is(err, jetstream.ErrNoObjectsFound)
	if err != nil && !isEmpty {
		return nil, nil, fmt.Errorf("list %s: %w", s.bucket, err)
	}
	return store, objects, nil
}

// Put adds the file at path as a new snapshot.
func (s *Store) Put(ctx context.Context, path, label string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // The file was only read.
	info, err := file.Stat()
	if err != nil {
		return err
	}
	store, err := s.open(ctx, info.Size())
	if err != nil {
		return fmt.Errorf("open %s: %w", s.bucket, err)
	}

	name := time.Now().UTC().Format("20060102T150405Z-") + rand.Text()[:8]
	draft := jetstream.ObjectMeta{
		Name: name + draftMark, Metadata: map[string]string{labelKey: label},
		Opts: &jetstream.ObjectMetaOptions{ChunkSize: uint32(min(chunkBytes, s.bus.MessageLimit()))},
	}
	if _, err := store.Put(ctx, draft, pacedReader{file, s.bus}); err != nil {
		return fmt.Errorf("write to %s: %w", s.bucket, err)
	}
	if err := s.confirm(ctx, store, draft, name); err != nil {
		return fmt.Errorf("read back from %s: %w", s.bucket, err)
	}
	return nil
}

// confirm reads a draft back, and then gives it its final name. It tries
// several times, because the server that answers may be a moment behind.
func (s *Store) confirm(ctx context.Context, store jetstream.ObjectStore, draft jetstream.ObjectMeta, name string) error {
	for try := 1; ; try++ {
		err := s.Get(ctx, draft.Name, io.Discard)
		if err == nil {
			err = store.UpdateMeta(ctx, draft.Name, jetstream.ObjectMeta{Name: name, Metadata: draft.Metadata})
		}
		if err == nil || try == readBackTries {
			return err
		}
		if stopped := ingest.Pause(ctx); stopped != nil {
			return err
		}
	}
}

// A pacedReader lets each chunk reach the server before the next is sent, so that ticks do not queue behind a whole ledger.
type pacedReader struct {
	io.Reader
	bus *ingest.Bus
}

func (r pacedReader) Read(p []byte) (int, error) {
	if err := r.bus.Conn().FlushTimeout(ingest.RequestTimeout); err != nil {
		return 0, err
	}
	return r.Reader.Read(p)
}

// open returns the object store, with room for a snapshot of the given size.
func (s *Store) open(ctx context.Context, size int64) (jetstream.ObjectStore, error) {
	needed := 2*size + ingest.MinStreamBytes // A replica may be writing a snapshot too.
	store, err := s.bus.JetStream().ObjectStore(ctx, s.bucket)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		return s.create(ctx, needed)
	}
	if err != nil {
		return nil, err
	}
	stream, err := s.stream(ctx)
	if err != nil {
		return nil, err
	}
	info := stream.CachedInfo()
	cfg := info.Config
	if err := s.bus.Replicate(ctx, cfg); err != nil {
		return nil, err
	}

	wanted := int64(info.State.Bytes) + needed
	isLimited := cfg.MaxBytes > 0
	if isLimited && cfg.MaxBytes < wanted {
		cfg.MaxBytes = wanted
		cfg.Replicas = cmp.Or(s.bus.Replicas, cfg.Replicas)
		// If the server refuses, the snapshot may fit all the same. If it does not, writing it says so.
		_, _ = s.bus.JetStream().UpdateStream(ctx, cfg)
	}
	return store, nil
}

// create gives the store a size only if the account demands one, since the server reserves all of that.
func (s *Store) create(ctx context.Context, size int64) (jetstream.ObjectStore, error) {
	cfg := jetstream.ObjectStoreConfig{Bucket: s.bucket, Description: "availd: snapshots of a partition's ledger", Replicas: s.bus.Replicas}
	store, err := s.bus.JetStream().CreateObjectStore(ctx, cfg)
	if ingest.RefusedFor(err, server.JSStreamMaxBytesRequired) {
		cfg.MaxBytes = size
		return s.bus.JetStream().CreateObjectStore(ctx, cfg)
	}
	return store, err
}

// stream returns the stream in which NATS keeps the object store.
func (s *Store) stream(ctx context.Context) (jetstream.Stream, error) {
	return s.bus.JetStream().Stream(ctx, "OBJ_"+s.bucket)
}

// Get copies the named snapshot to w, and returns an error unless its digest is right.
func (s *Store) Get(ctx context.Context, name string, w io.Writer) error {
	// The client would wait for ever for the missing chunks of a broken object, so each MiB has a time limit.
	const stallTimeout = 2 * ingest.RequestTimeout
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	watchdog := time.AfterFunc(stallTimeout, cancel)
	defer watchdog.Stop()

	store, err := s.bus.JetStream().ObjectStore(ctx, s.bucket)
	if err != nil {
		return err
	}
	object, err := store.Get(ctx, name)
	if err != nil {
		return err
	}
	for err == nil {
		_, err = io.CopyN(w, object, 1<<20)
		inTime := watchdog.Reset(stallTimeout)
		if !inTime {
			err = errors.New("its chunks have stopped coming")
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, object.Close())
}

// Prune deletes the named snapshots. It also deletes what was left by daemons
// that died while they wrote one: old drafts, and old chunks that belong to no object.
func (s *Store) Prune(ctx context.Context, names []string) error {
	store, objects, err := s.objects(ctx)
	if err != nil {
		return err
	}
	stream, err := s.stream(ctx)
	if err != nil {
		return err
	}
	chunkPrefix := "$O." + s.bucket + ".C."
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(chunkPrefix+"*"))
	if err != nil {
		return err
	}
	orphans := info.State.Subjects // Each object has one subject for its chunks. Those that stay in here have no object.
	for _, object := range objects {
		delete(orphans, chunkPrefix+object.NUID)
		isAbandoned := isDraft(object) && time.Since(object.ModTime) > draftLife
		if isAbandoned || slices.Contains(names, object.Name) {
			err = errors.Join(err, store.Delete(ctx, object.Name))
			// Delete leaves a marker in the object's place, which would stay for ever.
			marker := "$O." + s.bucket + ".M." + base64.URLEncoding.EncodeToString([]byte(object.Name))
			err = errors.Join(err, stream.Purge(ctx, jetstream.WithPurgeSubject(marker)))
		}
	}
	for subject := range orphans {
		lastChunk, lookupErr := stream.GetLastMsgForSubject(ctx, subject)
		if lookupErr == nil && time.Since(lastChunk.Time) > draftLife {
			err = errors.Join(err, stream.Purge(ctx, jetstream.WithPurgeSubject(subject)))
		}
	}
	return err
}
