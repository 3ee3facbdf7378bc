package command

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/jwt"
	"github.com/dbxauth/dbxauth/internal/source"
)

// subjectJWT is a JWT with its claims.
type subjectJWT struct {
	token  string
	claims jwt.Claims
}

func tokenFileFlag(cmd *cobra.Command) *string {
	var path string
	fileFlag(cmd, &path, "token-file", "take the JWT from this `FILE`, or - for standard input, instead of the provider")
	return &path
}

func parseSubjectJWT(text string) (subjectJWT, error) {
	token, err := source.CleanJWT("it", text)
	if err != nil {
		return subjectJWT{}, err
	}
	claims, err := jwt.Parse(token)
	return subjectJWT{token, claims}, err
}

func readSubjectJWT(ctx context.Context, app *App, tokenFile string) (subjectJWT, error) {
	if tokenFile != "" {
		return readFlagFile(app, "--token-file", tokenFile, source.MaxFileSize, parseSubjectJWT)
	}
	credentials, err := app.loadAuth()
	if err != nil {
		return subjectJWT{}, err
	}
	token, err := credentials.SubjectToken(ctx)
	if err != nil {
		return subjectJWT{}, err
	}
	subject, err := parseSubjectJWT(token)
	if err != nil {
		err = exit.Errorf(exit.NoIdentity, "the provider's token: %w", err)
	}
	return subject, err
}
