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

// A Store is the object store that holds the snapshots of a partition's ledger.
//
// A Put that fails can leave a broken object in place of a good one. So each
// snapshot has a name of its own, and loses the mark of a draft once it has been read back.
type Store struct {
	bus    *ingest.Bus
	bucket string
}

// A Snapshot is one on a Store.
type Snapshot struct {
	Name  string
	Label string // whatever its maker said of it
}

const (
	draftMark = ".draft"
	draftLife = 15 * time.Minute // after its last write
	labelKey  = "availd"

	chunkBytes = 128 << 10 // unless the server takes less
)

// NewStore returns that of a partition. The store is made with the first snapshot.
func NewStore(bus *ingest.Bus, partition string) *Store {
	return &Store{bus, "AVAILD_SNAPSHOTS_" + partition}
}

// List returns those that were whole when they were made.
func (s *Store) List(ctx context.Context) (snapshots []Snapshot, err error) {
	_, objects, err := s.objects(ctx)
	for _, o := range objects {
		if !strings.HasSuffix(o.Name, draftMark) {
			snapshots = append(snapshots, Snapshot{o.Name, o.Metadata[labelKey]})
		}
	}
	return snapshots, err
}

func (s *Store) objects(ctx context.Context) (store jetstream.ObjectStore, objects []*jetstream.ObjectInfo, err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*ingest.RequestTimeout)
	defer cancel()
	if store, err = s.bus.JetStream().ObjectStore(ctx, s.bucket); err == nil {
		objects, err = store.List(ctx)
	}
	if err == nil || errors.Is(err, jetstream.ErrBucketNotFound) || errors.Is(err, jetstream.ErrNoObjectsFound) {
		return store, objects, nil
	}
	return nil, nil, fmt.Errorf("list %s: %w", s.bucket, err)
}

// Put adds the file at path.
func (s *Store) Put(ctx context.Context, path, label string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it was only read
	info, err := file.Stat()
	if err != nil {
		return err
	}
	store, err := s.open(ctx, info.Size())
	if err != nil {
		return fmt.Errorf("open %s: %w", s.bucket, err)
	}

	name := time.Now().UTC().Format("20060102T150405Z-") + rand.Text()[:8]
	meta := jetstream.ObjectMeta{
		Name: name + draftMark, Metadata: map[string]string{labelKey: label},
		Opts: &jetstream.ObjectMetaOptions{ChunkSize: uint32(min(chunkBytes, s.bus.MessageLimit()))},
	}
	if _, err := store.Put(ctx, meta, pacedReader{file, s.bus}); err != nil {
		return fmt.Errorf("write to %s: %w", s.bucket, err)
	}
	// A server that is a moment behind may be the one to answer.
	for tries := 1; ; tries++ {
		if err = s.Get(ctx, meta.Name, io.Discard); err == nil {
			err = store.UpdateMeta(ctx, meta.Name, jetstream.ObjectMeta{Name: name, Metadata: meta.Metadata})
		}
		if err == nil {
			return nil
		}
		if tries == 4 || !ingest.Pause(ctx) {
			return fmt.Errorf("read back from %s: %w", s.bucket, err)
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

// open returns the store, with room for a snapshot of the given size.
func (s *Store) open(ctx context.Context, size int64) (jetstream.ObjectStore, error) {
	needed := 2*size + ingest.MinStreamBytes // a replica may be writing one too
	store, err := s.bus.JetStream().ObjectStore(ctx, s.bucket)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		return s.create(ctx, needed)
	} else if err != nil {
		return nil, err
	}
	stream, err := s.stream(ctx)
	if err != nil {
		return nil, err
	}
	info := stream.CachedInfo()
	if err := s.bus.Replicate(ctx, info.Config); err != nil {
		return nil, err
	}

	cfg, wanted := info.Config, int64(info.State.Bytes)+needed
	if limited := cfg.MaxBytes > 0; limited && cfg.MaxBytes < wanted {
		cfg.MaxBytes, cfg.Replicas = wanted, cmp.Or(s.bus.Replicas, cfg.Replicas)
		_, _ = s.bus.JetStream().UpdateStream(ctx, cfg) // the snapshot may fit all the same, and if not, writing it says so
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

func (s *Store) stream(ctx context.Context) (jetstream.Stream, error) {
	return s.bus.JetStream().Stream(ctx, "OBJ_"+s.bucket)
}

// Get copies one to w, and checks its digest.
func (s *Store) Get(ctx context.Context, name string, w io.Writer) error {
	// An object that lacks chunks would be waited for without end.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	const patience = 2 * ingest.RequestTimeout
	watchdog := time.AfterFunc(patience, cancel)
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
		if _, err = io.CopyN(w, object, 1<<20); !watchdog.Reset(patience) {
			err = errors.New("its chunks have stopped coming")
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, object.Close())
}

// Prune deletes some snapshots, and what daemons that died in mid-write have left.
func (s *Store) Prune(ctx context.Context, names []string) error {
	store, objects, err := s.objects(ctx)
	if err != nil {
		return err
	}
	stream, err := s.stream(ctx)
	if err != nil {
		return err
	}
	chunks := "$O." + s.bucket + ".C."
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(chunks+"*"))
	if err != nil {
		return err
	}
	for _, o := range objects {
		delete(info.State.Subjects, chunks+o.NUID)
		if slices.Contains(names, o.Name) || strings.HasSuffix(o.Name, draftMark) && time.Since(o.ModTime) > draftLife {
			// Delete would leave a marker of each for ever.
			meta := "$O." + s.bucket + ".M." + base64.URLEncoding.EncodeToString([]byte(o.Name))
			err = errors.Join(err, store.Delete(ctx, o.Name), stream.Purge(ctx, jetstream.WithPurgeSubject(meta)))
		}
	}
	for orphan := range info.State.Subjects {
		if last, failed := stream.GetLastMsgForSubject(ctx, orphan); failed == nil && time.Since(last.Time) > draftLife {
			err = errors.Join(err, stream.Purge(ctx, jetstream.WithPurgeSubject(orphan)))
		}
	}
	return err
}
