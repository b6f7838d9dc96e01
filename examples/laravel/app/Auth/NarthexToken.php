<?php

namespace App\Auth;

use Laravel\Sanctum\Contracts\HasAbilities;

/** What `currentAccessToken()` gives, and `tokenCan()` asks. */
class NarthexToken implements HasAbilities
{
    /** @var list<string> */
    public array $abilities;

    public function __construct(string $scope)
    {
        $this->abilities = array_map('rawurldecode', preg_split('/ /', $scope, -1, PREG_SPLIT_NO_EMPTY));
    }

    /** As in Narthex, an imported `*` stands for everything but `admin` and the abilities that are granted by name. */
    public function can($ability): bool
    {
        if (in_array($ability, $this->abilities, true)) {
            return true;
        }
        $stem = fn (string $name) => mb_strtolower(preg_replace('~[/;].*~s', '', $name));
        $reserved = array_map($stem, ['admin', ...config('services.narthex.grantable', [])]);

        return in_array('*', $this->abilities, true) && ! in_array($stem($ability), $reserved, true);
    }

    public function cant($ability): bool
    {
        return ! $this->can($ability);
    }
}
