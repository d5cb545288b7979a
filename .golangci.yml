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
    depguard:
      rules:
        # Each folder imports only from its own row and those below it: see docs/internals/architecture.md.
        below-app:
          list-mode: lax
          files: ["**/internal/{web,export,node,source,ingest,ledger,sla,judge,sesatm,frstate,method,window,wire,model,spool}/**", "!$test"]
          deny:
            - {pkg: github.com/availd/availd/internal/app, desc: it is in a row above}
        below-web:
          list-mode: lax
          files: ["**/internal/{node,source,ingest,ledger,sla,judge,sesatm,frstate,method,window,wire,model,spool}/**", "!$test"]
          deny:
            - {pkg: github.com/availd/availd/internal/web, desc: it is in a row above}
            - {pkg: github.com/availd/availd/internal/export, desc: it is in a row above}
        below-node:
          list-mode: lax
          files: ["**/internal/{source,ingest,ledger,sla,judge,sesatm,frstate,method,window,wire,model,spool}/**", "!$test"]
          deny:
            - {pkg: github.com/availd/availd/internal/node, desc: it is in a row above}
        below-source:
          list-mode: lax
          files: ["**/internal/{sla,judge,sesatm,frstate,method,window,wire,model,spool}/**", "!$test"]
          deny:
            - {pkg: github.com/availd/availd/internal/source, desc: it is in a row above}
            - {pkg: github.com/availd/availd/internal/ingest, desc: it is in a row above}
            - {pkg: github.com/availd/availd/internal/ledger, desc: it is in a row above}
        below-sla:
          list-mode: lax
          files: ["**/internal/{judge,sesatm,frstate,method,window,wire,model,spool}/**", "!$test"]
          deny:
            - {pkg: github.com/availd/availd/internal/sla, desc: it is in a row above}
        below-judge:
          list-mode: lax
          files: ["**/internal/{sesatm,frstate,method,window,wire,model,spool}/**", "!$test"]
          deny:
            - {pkg: github.com/availd/availd/internal/judge, desc: it is in a row above}
        below-sesatm:
          list-mode: lax
          files: ["**/internal/{window,wire,model,spool}/**", "!$test"]
          allow: [github.com/availd/availd/internal/method$] # the seam, which the windows serve
          deny:
            - {pkg: github.com/availd/availd/internal/sesatm, desc: it is in a row above}
            - {pkg: github.com/availd/availd/internal/frstate, desc: it is in a row above}
            - {pkg: github.com/availd/availd/internal/method, desc: it is in a row above}
        # The pure core opens no file or socket, reads no clock, logs nothing and takes no lock.
        pure:
          list-mode: strict
          files: ["**/internal/{sla/contract,sla/credit,sla/estimate,judge,sesatm,frstate,method,window,wire,model}/**", "!$test"]
          allow:
            - bufio$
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
            - unicode$
            - unicode/utf8$
            - unsafe$
            - github.com/go-faster/jx$
            - github.com/influxdata/line-protocol/v2/lineprotocol$
            - golang.org/x/text/encoding/charmap$
            - golang.org/x/text/encoding/unicode$
            - golang.org/x/text/transform$
            - golang.org/x/text/width$
            - gonum.org/v1/gonum/mathext$
            - github.com/availd/availd/internal/sla/credit$
            - github.com/availd/availd/internal/judge
            - github.com/availd/availd/internal/sesatm
            - github.com/availd/availd/internal/frstate
            - github.com/availd/availd/internal/method
            - github.com/availd/availd/internal/window
            - github.com/availd/availd/internal/wire
            - github.com/availd/availd/internal/model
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
        path-except: ^internal/(sla/contract|sla/credit|sla/estimate|judge|sesatm|frstate|method|window|wire|model)/
      - linters: [forbidigo]
        path: _test\.go$

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
