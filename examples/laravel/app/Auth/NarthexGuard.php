<?php

namespace App\Auth;

use App\Models\User;
use Exception;
use Illuminate\Http\Request;
use Illuminate\Support\Facades\Http;
use Illuminate\Support\Facades\Log;
use Illuminate\Support\Facades\Route;

/** Asks Narthex who is behind a request's bearer token. It caches nothing, so a revocation holds at once. */
class NarthexGuard
{
    /** Laravel answers null with 401. */
    public function __invoke(Request $request): ?User
    {
        $token = (string) $request->bearerToken();
        if (! preg_match('/^[!-~][ -~]{0,999}$/D', $token)) {
            return null;
        }

        $answer = $this->introspect($token, $request->ip());
        if (isset($answer['retry_after'])) {
            abort(429, 'Too many requests.', ['Retry-After' => $answer['retry_after']]);
        }
        if (! $answer['active']) {
            return null;
        }

        // An API key or a third party's app was given some abilities, and not the whole account.
        if ((isset($answer['key_id']) || isset($answer['client_id'])) && ! $this->namesAbility($request)) {
            abort(403, 'This token works only on routes that name an ability.');
        }

        $abilities = new NarthexToken($answer['scope'], $answer['wildcard_excludes'] ?? '');

        return NarthexUsers::resolve($answer, $token)?->withAccessToken($abilities);
    }

    /** Anything but a clear answer is 503. After a 401, clients would throw good tokens away. */
    private function introspect(string $token, ?string $address): array
    {
        try {
            $response = Http::asForm()->timeout(5)->withoutRedirecting()
                ->withToken(config('services.narthex.token'))
                ->post(config('services.narthex.url').'/oauth/introspect', ['token' => $token, 'client_address' => $address]);
            if ($response->ok() && $this->isVerdict($response->json())) {
                return $response->json();
            }
            Log::error("Narthex gave no verdict on a token (status {$response->status()}). Check services.narthex.");
        } catch (Exception $error) {
            Log::error("Narthex cannot be reached: {$error->getMessage()}");
        }

        abort(503, 'Your token cannot be checked now. Try again soon.', ['Retry-After' => 2]);
    }

    /** A query would take a `sub` of null, true or "1abc" for somebody. */
    private function isVerdict(mixed $answer): bool
    {
        if (! is_bool($answer['active'] ?? null)) {
            return false;
        }
        $texts = [$answer['sub'] ?? null, $answer['scope'] ?? null, $answer['external_id'] ?? '', $answer['username'] ?? ''];

        return ! $answer['active'] || (array_filter($texts, 'is_string') === $texts && preg_match('/^\d+$/D', $answer['sub']));
    }

    /** Whether Sanctum's `abilities:` or `ability:` middleware will check this route. */
    private function namesAbility(Request $request): bool
    {
        $middleware = $request->route() ? Route::gatherRouteMiddleware($request->route()) : [];

        return (bool) preg_grep('/\\\\(CheckAbilities|CheckForAnyAbility):./', array_filter($middleware, 'is_string'));
    }
}
