package main

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/source/reflector"
	"github.com/availd/availd/internal/wire/stamp"
)

type reflectFlags struct {
	logFlags
	options reflector.Options
	allow   []string
}

func reflectCommand() *cobra.Command {
	var f reflectFlags
	cmd := &cobra.Command{
		Use:   "reflect --allow ADDRESS...",
		Short: "Answer STAMP and TWAMP-Light probes, at the far end of a line",
		Long: `Reflect answers the probes of stamp:// targets, and those of routers that speak
STAMP or TWAMP-Light. It answers only the addresses of --allow, never a packet
that is itself a reply, and no more often than --rate.`,
		Example: `  availd reflect --allow 192.0.2.0/24
  availd reflect --listen 127.0.0.1:8620 --allow 127.0.0.1`,
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.options.Listen, "listen", fmt.Sprint(":", stamp.Port), "`address` for UDP")
	flags.StringSliceVar(&f.allow, "allow", nil, "`addresses` or prefixes of the senders to answer")
	flags.IntVar(&f.options.Rate, "rate", 1000, fmt.Sprintf("most `answers` a second to one address; all together get %d times that", reflector.SendersAtFullRate))
	f.register(cmd)
	return cmd
}

func (f *reflectFlags) run(cmd *cobra.Command, _ []string) error {
	if err := f.check(); err != nil {
		return err
	}
	log, _, err := f.logger(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	signals := watchSignals(cmd)
	defer signals.stop()
	r, err := reflector.Listen(signals.ctx, f.options)
	if errors.Is(err, os.ErrPermission) {
		return fmt.Errorf("%w: a port below 1024 needs root or CAP_NET_BIND_SERVICE, so grant that or choose another with --listen", err)
	}
	if err != nil {
		return err
	}
	log.Info("reflecting", zap.String("listen", r.Address()), zap.Strings("allow", f.allow))
	go warnOfRefusals(signals.ctx, r, log)
	err = r.Run(signals.ctx)
	log.Info("availd stopped", zap.Uint64("answered", r.Answered.Load()))
	return err
}

// check reads the flags into the options.
func (f *reflectFlags) check() error {
	if len(f.allow) == 0 {
		return usagef("name the senders to answer, as in --allow 192.0.2.0/24: a reflector that answers everyone can be turned against others")
	}
	for _, text := range f.allow {
		prefix, err := netip.ParsePrefix(text)
		if address, notAddress := netip.ParseAddr(text); notAddress == nil {
			prefix, err = address.Unmap().Prefix(address.Unmap().BitLen())
		}
		if err != nil {
			return usagef("--allow: %q is neither an address nor a prefix, such as 192.0.2.1 or 192.0.2.0/24", text)
		}
		f.options.Allow = append(f.options.Allow, prefix)
	}
	if _, err := config.ParseListen(f.options.Listen); err != nil {
		return usagef("--listen: %w", err)
	}
	if f.options.Rate < 1 || f.options.Rate > 1_000_000 {
		return usagef("--rate must be from 1 to 1000000")
	}
	return nil
}

// warnOfRefusals logs the packets that went unanswered, at most every ten seconds, since their senders take them for loss.
func warnOfRefusals(ctx context.Context, r *reflector.Reflector, log *zap.Logger) {
	for ticks := time.Tick(10 * time.Second); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		notAllowed, noRequest, overRate := r.NotAllowed.Swap(0), r.NoRequest.Swap(0), r.OverRate.Swap(0)
		if notAllowed+noRequest+overRate > 0 {
			log.Warn("some packets were not answered", zap.Uint64("not_allowed", notAllowed), zap.Uint64("not_a_request", noRequest), zap.Uint64("over_rate", overRate))
		}
	}
}
