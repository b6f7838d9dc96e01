<?php

namespace App\Auth;

use Laravel\Sanctum\Contracts\HasAbilities;

/** What `currentAccessToken()` gives, and `tokenCan()` asks. */
class NarthexToken implements HasAbilities
{
    /** @var list<string> */
    public array $abilities;

    /** @var list<string> */
    private array $excluded;

    /** `$excluded` has the abilities that have a condition or belong to a role, spelt as a scope is. */
    public function __construct(string $scope, string $excluded = '')
    {
        $names = fn (string $list) => array_map('rawurldecode', preg_split('/ /', $list, -1, PREG_SPLIT_NO_EMPTY));
        $this->abilities = $names($scope);
        $this->excluded = $names($excluded);
    }

    /** As in Narthex, an imported `*` stands for everything but `admin`, and the abilities that are granted or excluded. */
    public function can($ability): bool
    {
        if (in_array($ability, $this->abilities, true)) {
            return true;
        }
        $stem = fn (string $name) => mb_strtolower(preg_replace('~[/;].*~s', '', $name));
        $reserved = array_map($stem, ['admin', ...$this->excluded, ...config('services.narthex.grantable', [])]);

        return in_array('*', $this->abilities, true) && ! in_array($stem($ability), $reserved, true);
    }

    public function cant($ability): bool
    {
        return ! $this->can($ability);
    }
}
