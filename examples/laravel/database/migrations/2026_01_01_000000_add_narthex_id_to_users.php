<?php

use App\Models\User;
use Illuminate\Database\Migrations\Migration;
use Illuminate\Database\Schema\Blueprint;
use Illuminate\Support\Facades\DB;
use Illuminate\Support\Facades\Schema;

/**
 * Run this right after the import, while the app is still down. A row that the app adds between the two would get the
 * same id as the next person who signs up in Narthex.
 */
return new class extends Migration
{
    public function up(): void
    {
        $user = new User;
        [$table, $key] = [$user->getTable(), $user->getKeyName()];
        Schema::table($table, fn (Blueprint $columns) => $columns->bigInteger('narthex_id')->nullable()->unique());

        // The import kept each key that is a plain number. Every other user is found by their external_id.
        if ($user->getKeyType() === 'int') {
            DB::table($table)->update(['narthex_id' => DB::raw($key)]);
        } else {
            foreach (preg_grep('/^[1-9]\d{0,15}$/D', DB::table($table)->pluck($key)->all()) as $id) {
                DB::table($table)->where($key, $id)->update(['narthex_id' => $id]);
            }
        }

        // This outlasts a row that the app deletes, so that its user does not pass for a newcomer.
        Schema::create('narthex_seen', fn (Blueprint $columns) => $columns->bigInteger('id')->primary());
        DB::table('narthex_seen')->insertUsing(['id'], DB::table($table)->select('narthex_id')->whereNotNull('narthex_id'));
    }

    public function down(): void
    {
        Schema::drop('narthex_seen');
        Schema::table((new User)->getTable(), function (Blueprint $columns) {
            $columns->dropUnique(['narthex_id']);
            $columns->dropColumn('narthex_id');
        });
    }
};
