version: "2"

run:
  tests: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - forbidigo
    - gocritic
    - intrange
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    # The pure core opens no file or socket, reads no clock, logs nothing and takes no lock.
    depguard:
      rules:
        pure:
          list-mode: strict
          files:
            - "**/internal/{judge,sesatm,frstate,method,window,model,wire/codec,sla/contract,sla/estimate}/**"
            - "!$test"
          allow:
            - bytes$
            - cmp$
            - encoding/binary$
            - errors$
            - fmt$
            - hash/fnv$
            - hash/maphash$
            - io$
            - iter$
            - maps$
            - math$
            - math/big$
            - math/bits$
            - math/rand/v2$
            - reflect$
            - regexp$
            - slices$
            - sort$
            - strconv$
            - strings$
            - time$
            - unicode/utf8$
            - unsafe$
            - github.com/go-faster/jx$
            - github.com/influxdata/line-protocol/v2/lineprotocol$
            - github.com/availd/availd/internal/model/calendar$
            - github.com/availd/availd/internal/wire/codec$
            - github.com/availd/availd/internal/method/exchange$
            - github.com/availd/availd/internal/frstate$
            - github.com/availd/availd/internal/method$
            - github.com/availd/availd/internal/model/pack$
            - github.com/availd/availd/internal/judge/prefetch$
            - github.com/availd/availd/internal/judge/profile$
            - github.com/availd/availd/internal/model/record$
            - github.com/availd/availd/internal/method/sampled$
            - github.com/availd/availd/internal/sesatm$
            - github.com/availd/availd/internal/model/timeline$
            - github.com/availd/availd/internal/method/transport$
            - github.com/availd/availd/internal/window$
            - github.com/availd/availd/internal/method/x25state$
            - gonum.org/v1/gonum/mathext$
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTimer|NewTicker|LoadLocation)$
          msg: the pure core is told the time
        - pattern: ^(fmt\.Print.*|print|println)$
          msg: the pure core returns what it has to say
    errcheck:
      exclude-functions: # to a terminal, an HTTP client, or a bufio.Writer whose Flush is checked
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    exhaustive:
      default-signifies-exhaustive: true
  exclusions:
    rules:
      - linters: [forbidigo]
        path-except: ^internal/(record|pack|codec|window|method|sesatm|frstate|x25state|exchange|transport|sampled|survey|estimate|profile|timeline|calendar|contract|engine)/
      - linters: [forbidigo]
        path: _test\.go$

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
