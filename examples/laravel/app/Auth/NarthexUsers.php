<?php

namespace App\Auth;

use App\Models\User;
use Illuminate\Database\QueryException;
use Illuminate\Support\Facades\DB;
use Illuminate\Support\Facades\Hash;
use Illuminate\Support\Facades\Http;
use Illuminate\Support\Str;

/** Finds the app's own row for a user of Narthex. Never by email, which can pass from one person to another. */
class NarthexUsers
{
    /** Null for a user whom the app has deleted, or hides by a global scope. */
    public static function resolve(array $answer, string $token): ?User
    {
        $user = self::find($answer);
        if (! $user && ! isset($answer['external_id'])) {
            // Nobody gets a row twice. The second look finds one that another request has just added.
            $hadRow = DB::table('narthex_seen')->where('id', $answer['sub'])->exists();
            $user = $hadRow ? self::find($answer) : self::create($answer, $token);
        }

        // Narthex names the email only once it is verified.
        $email = $answer['username'] ?? null;
        if ($user && $email && ($user->email === $email ? ! $user->email_verified_at : ! self::isTaken($email))) {
            $user->forceFill(['email' => $email, 'email_verified_at' => now()])->save();
        }

        return $user;
    }

    private static function find(array $answer): ?User
    {
        if (! isset($answer['external_id'])) {
            return User::firstWhere('narthex_id', $answer['sub']);
        }

        // Compared again here, because MySQL takes the text "3f2a…" for the number 3.
        $user = User::find($answer['external_id']);

        return (string) $user?->getKey() === $answer['external_id'] ? $user : null;
    }

    /** For somebody who signed up after the import. Add the columns that your table needs. */
    private static function create(array $answer, string $token): User
    {
        // Only a token with the ability `user` may read the name.
        $profile = fn () => Http::timeout(5)->withoutRedirecting()->withToken($token)
            ->get(config('services.narthex.url').'/api/v1/me')->json('data.name');

        $columns = [
            'narthex_id' => $answer['sub'],
            'name' => rescue($profile, null, false) ?? "User {$answer['sub']}",
            'email' => "narthex-{$answer['sub']}@no-email.invalid",
            'password' => Hash::make(Str::random(40)),
        ];

        try {
            return DB::transaction(function () use ($columns) {
                DB::table('narthex_seen')->insert(['id' => $columns['narthex_id']]);

                return User::forceCreate($columns)->refresh();
            });
        } catch (QueryException $error) {
            // Two of their first requests may arrive together.
            return self::find($answer) ?? throw $error;
        }
    }

    private static function isTaken(string $email): bool
    {
        return User::withoutGlobalScopes()->where('email', $email)->exists();
    }
}
